# The public names. Type checkers read this file, and so does __init__.py.
from .examples import example_path as example_path
from .jobs.accounts import activity_value as activity_value, schedule_returns as schedule_returns
from .jobs.cases.runs import (
    compare_runs as compare_runs,
    keep_run as keep_run,
    list_runs as list_runs,
    lock_budget as lock_budget,
    read_run as read_run,
    variance as variance,
)
from .jobs.cases.study import (
    CaseResult as CaseResult,
    Study as Study,
    read_cases as read_cases,
    run_cases as run_cases,
    sweep as sweep,
)
from .jobs.designing.job import design as design, value_design as value_design
from .jobs.designing.result import DesignResult as DesignResult
from .jobs.explaining.explainer import (
    Explainer as Explainer,
    WhatIf as WhatIf,
    explain as explain,
    find_bottlenecks as find_bottlenecks,
)
from .jobs.exporting.job import Exported as Exported, export_schedule as export_schedule
from .jobs.forecasting import repair as repair
from .jobs.frames import (
    accounts_frame as accounts_frame,
    budget_frame as budget_frame,
    cash_frame as cash_frame,
    comparison_frames as comparison_frames,
    from_frames as from_frames,
    material_frame as material_frame,
    physicals_frame as physicals_frame,
    replay_frames as replay_frames,
    schedule_frame as schedule_frame,
    study_frame as study_frame,
    values_frame as values_frame,
)
from .jobs.importing.changes import Change as Change
from .jobs.importing.job import Imported as Imported, import_files as import_files
from .jobs.replaying.job import replay as replay
from .jobs.replaying.result import Replay as Replay
from .jobs.reporting.beside import npv_bridge as npv_bridge
from .jobs.reporting.job import Reported as Reported, write_report as write_report
from .jobs.sampling.job import draw_scenarios as draw_scenarios
from .jobs.sampling.result import Drawn as Drawn
from .jobs.solving.api import (
    check as check,
    load as load,
    read_schedule as read_schedule,
    solve as solve,
)
from .jobs.solving.result import Result as Result
from .jobs.tolerance import ToleranceStudy as ToleranceStudy, study_tolerance as study_tolerance
from .model.analysis.activity_values import ActivityValue as ActivityValue
from .model.analysis.bridge import Bridge as Bridge
from .model.analysis.budget_year import BudgetYear as BudgetYear
from .model.analysis.equipment import Equipment as Equipment
from .model.analysis.explanation import Cause as Cause, Explanation as Explanation
from .model.analysis.gain import Gain as Gain
from .model.analysis.outlook import Outlook as Outlook
from .model.analysis.proof import Bottleneck as Bottleneck, Proof as Proof
from .model.analysis.returns import Return as Return, Returns as Returns
from .model.analysis.robustness import Endurance as Endurance
from .model.breaches import Breach as Breach, Miss as Miss
from .model.cases.case import Case as Case, CaseChange as CaseChange, How as How, Lever as Lever
from .model.cases.run import (
    Comparison as Comparison,
    Difference as Difference,
    Run as Run,
    RunFacts as RunFacts,
)
from .model.findings import Finding as Finding, InputError as InputError
from .model.project import (
    Activity as Activity,
    Actual as Actual,
    Balance as Balance,
    Basis as Basis,
    Calendar as Calendar,
    Cash as Cash,
    CostLine as CostLine,
    Destination as Destination,
    DestinationKind as DestinationKind,
    Flow as Flow,
    Forecast as Forecast,
    Group as Group,
    GroupRule as GroupRule,
    Keep as Keep,
    Limit as Limit,
    LineKind as LineKind,
    Link as Link,
    LinkType as LinkType,
    Machines as Machines,
    MachineUse as MachineUse,
    Material as Material,
    Metal as Metal,
    Objective as Objective,
    Pause as Pause,
    Period as Period,
    Practice as Practice,
    Price as Price,
    Project as Project,
    Scenario as Scenario,
    Schedule as Schedule,
    Uncertainty as Uncertainty,
)
from .model.rules.checker import Report as Report
from .model.uncertainty.checker import RobustReport as RobustReport
from .model.value.movement import Movement as Movement
from .solvers.outcome import Method as Method, Progress as Progress, Status as Status, Step as Step
from .version import __version__ as __version__
