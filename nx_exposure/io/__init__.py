"""Files: graphs in, Gephi exports out, and saved models."""
