project('consumer', 'c', default_options: ['c_std=c99', 'warning_level=3', 'werror=true'])

executable('program', 'program.c', dependencies: dependency('artfile'))
