"""Loading the objectives, methods and planners that users bring, and telling when they change."""
