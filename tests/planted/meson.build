# scripts/planted-bugs plants the bugs. This only shows that it still could.
test('planted-bugs-apply', python, args: files('test_bugs.py'), suite: 'planted')
