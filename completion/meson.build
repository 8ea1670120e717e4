# bash-completion loads a file by the command's name.
foreach tool : ['artload', 'artdump']
  install_data(
    'artfile.bash',
    rename: tool,
    install_dir: get_option('datadir') / 'bash-completion/completions',
    install_tag: 'runtime',
  )
endforeach
