"""Local search among listed options, for the proofs of networks. A good design early shrinks the whole tree.

| Module | Job |
|---|---|
| `options` | The options, and what each would change in a design. The other three work from that. |
| `greedy` | A first design. |
| `swaps` | Descends by the sets of moves of `neighbourhood`. |
| `rebuilding` | Ruin and recreate, where no three moves lead to a better design. |

Each is a generator that yields its effort.
"""
