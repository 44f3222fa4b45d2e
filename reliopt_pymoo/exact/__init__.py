"""Proofs of optimality, by branch and bound. `docs/bound.md` derives the bounds.

`optimal` says that a design is within a relative 1e-6 of a bound on all designs within the limits: on the unreliability
if reliability is maximised, and otherwise on the objective. To follow one proof, read in this order:

1. `search.py` has `prove`, which drives all the rest under a clock and a budget of effort (`../effort.py`).
2. `global_bound.py`. All designs are divided into *subproblems*, each closed or open with a bound on its loss. The
   reported bound is the least of these, and the status follows from it there and nowhere else.
3. `incumbents.py` holds the best designs found, each recomputed from the model. They set the *cutoff* of `query.py`:
   a search need only find the designs whose loss is at most that.
4. `options/`. The subsystems become *stages*, each with a list of *options*, and a design is one option from each.
   What is left out of a list either cannot meet the limits or is dominated.
5. `constraints.py` writes the limits and the cutoff as linear constraints. With a Lagrange multiplier on each, an
   option has a *score*: the weighted sum of what it adds to them. The *slack* is the weighted caps less the least score
   of each stage. No design is left if it is negative, and none holds an option whose reduced cost exceeds it. This
   *Lagrangian test* is valid for any multipliers that are not negative. `local/lagrangian.py` finds the best.
6. `solvers.py` gives each subproblem the solver that suits it, which closes the subproblem when it has ended.

   - `space_solver.py` is the usual one. It runs `series/`, or for any other structure `network/`, which races its own
     search against `frontier/` and `cut_sets/` or `covers/`. Once all counts are fixed, at a *leaf*, `continuous/`
     finds the best variable reliabilities.
   - `coupled/` takes a series of small networks, or one in which rules couple many stages.
   - `demand/` takes a system with a demand on the whole.

`trials.py` raises the bound of a search that does not end, `ties.py` chooses among equal optima, `neighbours/` shares
work between searches that differ only in their limits, `front/` proves Pareto fronts, and `confidence/` takes a
limit that must be met with a probability.

A search is a generator that yields the effort of each step, so that its driver can stop it or run another beside it.

`margins.py` holds the allowances for rounding that a proof rests on. The `params.py` of each package holds its tuning,
which changes how long a search takes or where it gives up, and never what it may claim.

The model's words: a *block* is a subsystem, a *kind* is one type of unit in it, and a *group* is some units of one
kind. A kind that is `continuous` has a variable reliability. `q` is a probability of failure, and `hazard` the
cumulative hazard `-ln(1 - q)`. A design's *quantities* are that, its total of each resource, and its total in each
constraint of the rules. Every goal is a *loss* to minimise: the cumulative hazard, or the greatest of some weighted
sums.

What is assumed of the model, which refuses any input that is otherwise:

- The structure is coherent. Blocks fail independently, since a cause that several share is a block of its own.
- A subsystem never fails more often as its units get more reliable.
- No goal has a negative weight, so less of any quantity is never worse.
- Each constraint of the rules is a sum over the blocks, with whole terms and a whole ceiling.
"""
