"""Why a schedule is as it is, and which limits hold the mine back."""
