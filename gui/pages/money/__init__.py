"""The pages on which costs, metals, prices, the mill and the stockpiles are entered."""
