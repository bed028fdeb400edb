"""From files, the command line and keywords to checked settings."""
