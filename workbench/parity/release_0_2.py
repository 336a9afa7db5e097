"""The R files of release 0.2.0 that have changed since, by method.

For any job that could be asked of them, today's files give the same answer, so their recordings still count.
"""

R_FILES = {"tariff": {"R source": "d379d5aa031996563bb2fe57d4ca4b4d8fcb9b43ba7256792333e94a4a48b314"}}
