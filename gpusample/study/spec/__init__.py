"""What a study asks for: its file, its sweep and its scenarios."""
