examples = {}
foreach name : ['first', 'lookup', 'follow', 'update', 'list', 'typed', 'source_rows']
  examples += {name: executable(name, name + '.c', dependencies: artfile_dep)}
endforeach
