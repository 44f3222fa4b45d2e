"""The tuning of this package."""

from dataclasses import dataclass


@dataclass
class ProofParams:
    """The settings of a proof as a whole. Like those of each search, they change its speed and never what it may claim.

    Attributes:
        effort_for_ties: Effort after which designs that tie, or all but tie, with the best are no longer looked for.
        most_variables_for_ties: Past so many variable reliabilities, the main search does not look for ties.
        tie_break_factor: The search that breaks a tie may spend this many times the effort of the main one.
        many_ties: After so many ties, a search for the least resources among them is quicker than meeting them all.
        chord_error: The window of a network is split until its chord errs by no more than this share of the loss.
        narrowest_part: The least share of a window that each of its two parts gets.
        trial_share: The effort of trial searches, as a share of that of the main search.
        trial_delay: Effort that counts as spent on trials already, so that a short search has none.
        trial_delay_timed: The same under a time limit, which may end the search at any moment.
        last_trials: The most effort on trials after a search that left subproblems unsettled.
        trial_budget: The effort of the first trial...
        trial_budget_per_subsystem: ...and this much more for each subsystem.
        trial_budget_growth: The budget grows by this factor after a trial that did not end.
        first_reach: How far the first trial's cutoff lies on the way from the bound to the best loss.
        least_reach: That share is halved after each trial that did not end, down to this.
        trials_wait: Trials wait for this share of a time limit, since the search may well end.
        trials_rest: Once the search has raised the bound itself, trials rest until its effort has grown by this factor.
    """

    effort_for_ties: float = 2e6
    most_variables_for_ties: int = 30
    tie_break_factor: int = 3
    many_ties: int = 100
    chord_error: float = 2e-3
    narrowest_part: float = 1 / 50
    trial_share: float = 0.25
    trial_delay: float = 1e6
    trial_delay_timed: float = 1e5
    last_trials: float = 5e6
    trial_budget: float = 1e5
    trial_budget_per_subsystem: int = 300
    trial_budget_growth: float = 1.6
    first_reach: float = 0.5
    least_reach: float = 0.05
    trials_wait: float = 0.25
    trials_rest: int = 4


PARAMS = ProofParams()
