"""Speed and accuracy measurements. They are not part of the wheel."""
