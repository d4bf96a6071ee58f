"""What a user gives into one scenario: files and settings, earlier results, field tables and mizer models."""
