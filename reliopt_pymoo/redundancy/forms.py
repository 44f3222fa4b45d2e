"""The forms in which the failure data of a unit can be given, and their keys."""

from ..numeric.keys import Key

CHANNEL = "lambda_du"
"""The form of a channel of a safety function. Its model gives its figures, so it has no life of its own."""

FORMS = {
    "reliability": [
        Key(
            "reliability",
            "probability",
            "Of one unit, over the mission.",
            imprecise=True,
            headers="r, rel, unit reliability, component reliability",
        )
    ],
    "unreliability": [
        Key("unreliability", "probability", "That one unit fails in the mission.", imprecise=True, since=2)
    ],
    "mtbf": [
        Key(
            "mtbf",
            "time",
            "Mean time between failures, in hours.",
            imprecise=True,
            headers="mttf, mean time between failures, mean time to failure, mean life",
        )
    ],
    "failure_rate": [
        Key("failure_rate", "rate", "Failures per hour.", imprecise=True, headers="λ, hazard rate, fail rate")
    ],
    "fit": [Key("fit", "rate", "Failures per 1e9 hours.", imprecise=True, headers="fits, fit rate")],
    "weibull": [
        Key("weibull_shape", "positive", "Of a Weibull life.", imprecise=True, headers="shape, weibull beta"),
        Key(
            "weibull_scale",
            "time",
            "Of a Weibull life, in hours.",
            imprecise=True,
            headers="scale, weibull eta, characteristic life",
        ),
    ],
    "gamma": [
        Key("gamma_shape", "positive", "Of a gamma life. A whole shape gives an Erlang life.", imprecise=True, since=2),
        Key("gamma_scale", "time", "Of a gamma life, in hours.", imprecise=True, since=2),
    ],
    "variable": [
        Key(
            "min_reliability",
            "probability",
            "The solver chooses the reliability of one unit from here.",
            headers="minimum reliability, reliability min, r min, min r",
        ),
        Key(
            "max_reliability",
            "probability",
            "The solver chooses the reliability of one unit up to here.",
            headers="maximum reliability, reliability max, r max, max r",
        ),
    ],
    "field data": [
        Key(
            "failures",
            "amount",
            "How many failures were seen in the exposure.",
            headers="number of failures, failures observed",
            since=3,
        ),
        Key(
            "exposure",
            "time",
            "The operating time of all the units that were watched, in hours.",
            headers="unit hours",
            since=3,
        ),
    ],
    "life": [Key("life", "object", "From Python, any object with sf(time).")],
    "availability": [Key("availability", "probability", "Of one unit, in the steady state.", imprecise=True, since=2)],
    "unavailability": [
        Key("unavailability", "probability", "That one unit is down, in the steady state.", imprecise=True, since=2)
    ],
    "variable availability": [
        Key("min_availability", "probability", "The solver chooses a unit's availability from here.", since=2),
        Key("max_availability", "probability", "The solver chooses a unit's availability up to here.", since=2),
    ],
    CHANNEL: [
        Key(
            CHANNEL,
            "rate",
            "The dangerous undetected failures per hour of a channel of a safety function.",
            headers="λdu",
            since=3,
        )
    ],
}
FORM_OF_KEY = {key.name: form for form, keys in FORMS.items() for key in keys}
MISSION_FORMS = ("reliability", "unreliability", "variable")
REPAIR_FORMS = ("availability", "unavailability", "variable availability")
FAILURE_FORMS = ("unreliability", "unavailability", CHANNEL)

KEYS = (
    *(key for keys in FORMS.values() for key in keys),
    Key(
        "mttr",
        "time",
        "Mean time to restore a unit, in hours.",
        imprecise=True,
        headers="mean time to repair, mean time to restore, repair time",
        since=2,
    ),
    Key("quantity", "count", "A unit is this many identical items, all needed.", 1, least=1, headers="qty", since=2),
    Key("duty", "probability", "The share of the time for which a unit runs.", 1.0, headers="duty cycle", since=2),
    Key(
        "dormancy",
        "probability",
        "The failure rate of a unit that is idle or a warm spare, as a share of its running rate.",
        0.0,
        headers="dormancy factor",
        since=2,
    ),
)
