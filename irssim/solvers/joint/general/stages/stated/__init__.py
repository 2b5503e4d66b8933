"""The last stages of a stated problem: from the rates and the powers to one number."""
