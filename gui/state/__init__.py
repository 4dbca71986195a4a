"""What all pages share: the open project, its files and its solve."""
