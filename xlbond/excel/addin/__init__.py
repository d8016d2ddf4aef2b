"""The Windows add-in: building it, installing it, and finding out why it fails."""
