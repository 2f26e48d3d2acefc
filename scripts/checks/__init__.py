"""What scripts/test and scripts/check do in Python."""
