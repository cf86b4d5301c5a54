"""Questions about a matching: is it stable, why not another, who got what, and would a lie pay?"""
