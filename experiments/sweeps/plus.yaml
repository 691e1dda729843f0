name: Teams that cooperate, against the paper's method
worlds: [../patrol.yaml]
policies:
  - coobs
  - coobs-plus
  - {use: coobs, name: coobs with no regroup deadline, options: {regroup_deadline: false}}
seeds: 50
