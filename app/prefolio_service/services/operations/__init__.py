"""Installing, backing up, purging and measuring the service."""
