"""Makes the golden files through the library, and their dumps from a model of its own."""
