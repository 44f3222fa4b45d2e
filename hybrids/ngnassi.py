"""Ngnassi Djami, Nzie and Doka Yamigno (2020): the five-component machine, and the network of its best designs."""

from script import flags

import reliopt_pymoo as reliopt

if __name__ == "__main__":
    arguments = flags(__doc__)
    print(reliopt.study("machine", "ngnassi", 3 if arguments.quick else 100, jobs=arguments.jobs), end="\n\n")
    print("To draw the network: reliopt solve machine --method ngnassi --plot network.png --chart network")
