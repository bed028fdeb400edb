"""From checked settings to rows."""
