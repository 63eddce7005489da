# What `npm start` runs. One tab is enough, and more may come and go.
name: Handwritten digits
data: { source: mnist, partition: iid, clients: 100 }
model: mlp
method: lean
rounds: 2000
clientsPerRound: 10
minClients: 1
deadlineSeconds: 20
intervalSeconds: 1.5 # slow enough to watch
