name: Delay, and a line of radios that reach 1 m, so that teams split
worlds: [../patrol.yaml]
seeds: 20
vary:
  radio: [{delay: 0}, {delay: 0.1}, {delay: 0.5}, {graph: line, range: 1}, {graph: line, range: 1, loss: 0.3, delay: 0.1}]
