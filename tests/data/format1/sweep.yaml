name: stored
worlds: [world.yaml]
policies: [coobs, plan-only]
seeds: 2
vary: {radio.loss: [0, 0.5]}
