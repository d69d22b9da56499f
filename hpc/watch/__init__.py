"""Notices a host whose link is cut or a rank that is stopped, and ends the job.

A rank cannot speak for itself: an objective may hold Python's lock for hours. So each host gets one
small process, the `sentry`, which looks at that host's `ranks` in /proc, and exchanges heartbeats
with the sentry of rank 0's host over TCP `links`. `client` is the ranks' side, and `protocol` holds
what both sides know. The sentry's modules import only the standard library.
"""
