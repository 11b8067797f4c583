"""Which column has each role, where no option and no layout has settled it.

A column is sure if its whole header and its values fit the role. Any other choice is a guess,
which becomes a doubt if it could change the result. With no likelier choice, the user is asked.
"""
