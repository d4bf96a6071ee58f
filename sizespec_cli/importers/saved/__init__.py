"""A mizer model saved from R, as a scenario. Its arrays are the model, whatever its tables say."""
