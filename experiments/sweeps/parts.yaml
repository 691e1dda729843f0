name: What each part of coobs-plus adds
worlds: [../patrol.yaml]
policies:
  - coobs-plus
  - {use: coobs-plus, name: no chains, options: {chains: false}}
  - {use: coobs-plus, name: no escorts, options: {escorts: false}}
  - {use: coobs-plus, name: no transfers, options: {transfers: false}}
  - {use: coobs-plus, name: no radio between teams, options: {between_teams: false}}
  - {use: coobs-plus, name: no sightings by other teams, options: {witnesses: false}}
  - {use: coobs-plus, name: no last trip to the roll call, options: {roll_call: false}}
seeds: 24
set: {robot: ideal, radio.between_teams: true}
