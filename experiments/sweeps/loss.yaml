name: Radio loss
worlds: [../patrol.yaml]
seeds: 50
vary: {radio.loss: [0, 0.3, 0.6, 0.9, 1]}
