"""What further evidence would do to the credible interval on P_kill,tot."""
