name: The policies on random tasks
worlds: [../patrol.yaml]
policies: [coobs, hungarian, auction, greedy, plan-only]
seeds: 40
