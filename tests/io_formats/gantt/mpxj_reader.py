"""Print, as JSON, what MPXJ finds in the files named, before and after it schedules them itself.

It runs as a process of its own, so that no Java machine lives on among the other tests.
"""

import json
import sys

import jpype
import mpxj  # noqa: F401 - it puts its jars on the class path


def java(name):
    return jpype.JClass(f"org.mpxj.{name}")


def describe(path):
    project = java("reader.UniversalProjectReader")().read(path)
    is_xer, defaults = path.endswith(".xer"), project.getProjectProperties()

    def id_of(task):
        if is_xer and task.getActivityType() is None:  # a node of the WBS
            return None
        id_ = task.getActivityID() if is_xer else task.getFieldByAlias("ID")
        return id_ and str(id_)

    def minutes(duration):
        if duration.getUnits() == java("TimeUnit").PERCENT:
            return f"{duration.getDuration():g}%"
        name = "ELAPSED_MINUTES" if duration.getUnits().isElapsed() else "MINUTES"
        return round(duration.convertUnits(java("TimeUnit").valueOf(name), defaults).getDuration())

    def dates(task):
        return [date and str(date) for date in (task.getStart(), task.getFinish())]

    tasks = {id_of(task): task for task in project.getTasks() if id_of(task)}
    found = {
        id_: {
            "name": str(task.getName()),
            "minutes": minutes(task.getDuration() or task.getPlannedDuration()),
            "dates": dates(task),
            "constraint": str(task.getConstraintType()),
            "value": float(task.getFieldByAlias("Value") or 0),
            "links": sorted(
                [id_of(link.getPredecessorTask()), str(link.getType()), minutes(link.getLag())]
                for link in task.getPredecessors()
            ),
        }
        for id_, task in tasks.items()
    }
    scheduler = java("cpm.PrimaveraScheduler" if is_xer else "cpm.MicrosoftScheduler")
    scheduler().schedule(project, defaults.getStartDate())
    for id_, task in tasks.items():
        found[id_]["recalculated"] = dates(task)
    return {"tasks": found, "errors": list(map(str, project.getIgnoredErrors()))}


if __name__ == "__main__":
    jpype.startJVM("-XX:TieredStopAtLevel=1", "-Dlog4j2.statusLoggerLevel=OFF")
    print(json.dumps({path: describe(path) for path in sys.argv[1:]}))
