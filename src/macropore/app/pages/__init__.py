"""The pages of the app, one for each of the users' jobs."""
