"""The replication and audit of the two papers that the study starts from."""
