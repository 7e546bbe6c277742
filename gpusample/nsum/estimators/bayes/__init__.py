"""Scale-up models fitted by Markov chains, thousands at once, and summaries of their draws."""
