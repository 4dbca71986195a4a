"""Pictures of a schedule: the Gantt chart, limit use, cash flow, physicals and the mine."""
