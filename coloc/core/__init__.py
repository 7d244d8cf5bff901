"""The plain data that stages hand each other, box arithmetic, shared constants and errors."""
