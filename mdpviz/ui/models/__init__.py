"""The visitor's models, each a study with a name and with its drawing or text."""
