name: What each part of the security layer is for
worlds: [../patrol.yaml]
policies:
  - coobs
  - {use: coobs, name: no regroup deadline, options: {regroup_deadline: false}}
  - {use: coobs, name: no security filter, options: {security_filter: false}}
  - greedy
attackers: [none, oracle]
seeds: 12
