"""What the five widgets share."""
