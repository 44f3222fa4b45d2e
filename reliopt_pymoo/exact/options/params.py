"""The tuning of this package."""

from dataclasses import dataclass


@dataclass
class OptionParams:
    """How far the options are listed and merged.

    Attributes:
        most_values: In all lists of options together. Past it the proof gives up.
        most_layouts: The ways to build modules with variable reliabilities. Past it the proof gives up.
        many_mixes: Past so many partial mixes of parts, it pays to drop the dominated ones.
        mixes_at_once: So many mixes are evaluated between two looks at the clock.
        backups_at_once: The same for pairs of a main and its backup, each of which takes a quadrature.
        merge_modules: Whether modules are merged at all. Without it, even small structures take the network search.
        most_combinations: The partial choices that merging a general module, such as a bridge, may form.
        most_pairs: The pairs that merging two lists in series or in parallel may form...
        pairs_per_stage: ...and for each stage of the system: a small one is searched sooner than long lists are merged.
        most_paired_values: Pairs times their counts and uses, which limits memory.
        most_options: The longest list of a module that stays inside a network.
        most_node_values: Partial choices times nodes of a module's diagram, which limits memory.
        most_levels: Of one diagram, summed over all rounds of looking for modules in it.
        most_tied_pairs: The pairs that joining two stages which a rule ties, or has tied, may form.
        most_tied_options: The longest list that this may leave, once the modules are merged.
        tied_share: Outside a series, stages are joined only if their rule leaves this share of their combinations.
    """

    most_values: int = 30_000_000
    most_layouts: int = 2_000
    many_mixes: int = 1_000
    mixes_at_once: int = 20_000
    backups_at_once: int = 500
    merge_modules: bool = True
    most_combinations: int = 5_000
    most_pairs: int = 1_000_000
    pairs_per_stage: int = 2_500
    most_paired_values: int = 20_000_000
    most_options: int = 3_000
    most_node_values: int = 4_000_000
    most_levels: int = 30_000
    most_tied_pairs: int = 20_000
    most_tied_options: int = 300
    tied_share: float = 0.7


PARAMS = OptionParams()
