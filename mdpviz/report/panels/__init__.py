"""What a panel of the page shows, made from an Analysis."""
