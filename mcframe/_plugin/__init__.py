"""What a plugin is, how it takes its parameters, and where plugins are found."""
