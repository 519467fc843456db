"""Weighing sheets as shops keep them. A column or a line is judged by what it holds before what it is called."""
