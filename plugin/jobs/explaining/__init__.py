"""Why an activity is where it is, what another date would cost, and the bottlenecks."""
