"""What every command needs: the error, a user's text files, tables and a progress bar."""
