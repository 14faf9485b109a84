Creator "spggq"
graph
[
  node [ id 0 label "São Paulo" ]
  node [ id 1 label 007 ]
  node [ id 2 label "NA" ]
  node [ id 3 label "Zoë" ]
  node [ id 4 label "O'Neil" ]
  edge [ source 0 target 1 ]
  edge [ source 1 target 2 ]
  edge [ source 2 target 0 ]
  edge [ source 2 target 3 ]
  edge [ source 3 target 4 ]
  edge [ source 0 target 1 ]
]
