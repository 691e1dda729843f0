name: The paper as printed, one departure at a time
worlds: [../patrol.yaml]
policies:
  - coobs
  - {use: coobs, name: fixed ρ, options: {adapt_rho: false}}
  - {use: coobs, name: no hurried request, options: {hurry: false}}
  - {use: coobs, name: straight-line weights, options: {weight_distance: straight}}
  - {use: coobs, name: big-M switching, options: {big_m: 100}}
  - {use: coobs, name: printed barrier for F, options: {eventually: printed}}
  - {use: coobs, name: printed funnel for G, options: {funnel: printed}}
  - {use: coobs, name: smooth conjunction, options: {conjunction: smooth}}
seeds: 12
set: {robot: ideal}
