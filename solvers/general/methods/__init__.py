"""The general methods: each is written once, against the operators of any problem."""
