"""One sub-package per problem: instance, readers, generators and an independent checker."""
