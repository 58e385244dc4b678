"""Image processing in millimetres that no single paper owns."""
