"""The travelling tournament problem, plain (`ttp`) and mirrored (`mttp`)."""
