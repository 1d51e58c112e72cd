"""Settings on the desktop: as people type them, and as a board's files hold them."""
