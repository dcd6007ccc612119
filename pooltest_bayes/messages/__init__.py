"""What the package has to say: errors, warnings and sentences as codes with values, and their wording."""
