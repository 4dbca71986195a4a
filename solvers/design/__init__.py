"""Choose a method for every panel and a year for every activity, and bound the best NPV."""
