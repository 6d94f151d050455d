"""Reading and writing files: the price manifest, users' files and the result cache."""
