# These tests are faulty on purpose. scripts/test runs them alone and demands that each fails.
if get_option('b_sanitize') == 'address,undefined'
  canary = executable('canary', 'canary.c', dependencies: criterion_dep)
  foreach fault : ['leak', 'overflow']
    test(fault, canary, args: ['--filter', 'canary/' + fault], suite: 'canary')
  endforeach
endif
