"""When a memetic algorithm runs a local search, and from where. The searches themselves are in `local/`.

| | One objective | Several |
|---|---|---|
| A black box, through `scheduler` and `allocation` | `optimum` | `front` |
| A system, whose formulas are read through `meter` | `system` | `system_front` |

On a small budget a system counts as a black box. The `suits` of each of its two refinements says where that begins.
"""
