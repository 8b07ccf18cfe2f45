"""Each family fills in a `Sketch`. One that is listed twice is drawn twice as often."""

from benchmarks.audit.families import communities, consumers, epidemics, oscillators, populations

FAMILIES = (
    populations.one_population,
    consumers.consumer_and_resource,
    epidemics.epidemic,
    communities.competition,
    communities.chemostat,
    populations.harvest,
    consumers.food_chain,
    populations.stages,
    consumers.consumer_and_resource,
    populations.forced_population,
    consumers.threshold_predation,
    epidemics.seasonal_epidemic,
    communities.closed_plankton,
    consumers.consumer_and_resource,
    oscillators.oscillator,
    consumers.forced_predation,
    consumers.harvested_prey,
    epidemics.virus,
    communities.patches,
)
