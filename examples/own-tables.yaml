# Participants bring their own spreadsheets: tabflock serve --run examples/own-tables.yaml
name: Who needs a follow-up?
data:
  schema:
    kind: table
    columns:
      - { name: patient id, type: ignored }
      - { name: age, type: number, mean: 55, spread: 15 }
      - { name: smoker, type: category, categories: ["no", "yes"] }
      - { name: ward, type: category, categories: [east, north, south] }
      - { name: weight, type: number, mean: 75, spread: 12 }
      - { name: stage, type: class, classes: [{ name: healthy, values: [0] }, { name: ill, values: [1, 2] }] }
rounds: 20
minClients: 2
