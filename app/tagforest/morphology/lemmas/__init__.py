"""From a word and its tag to its lemma, by the ranker unless the corpus has the pair.

1. Rules. Each known pair of a form and a lemma gives an edit rule. Lemming's edit trees are kept in two parts, the ends
   and a change inside the stem, so that the parts also combine in new ways. The pairs come from the corpus, and from
   24,000 of the lexicons', which supply the endings that the corpus lacks.
2. Candidates. The form's endings and its entries vote for rules. What a rule spells is looked up without its accents,
   which finds an umlaut in one step. If nothing convinces, a second round tries changes inside the stem and the
   category's usual endings, which count only where they give a known word. The form itself is always a candidate.
3. A shortlist. A linear score over cheap measures drops the hopeless candidates. In a category where the lexicons agree
   with the corpus twenty times to one, a word that they list keeps only their lemmas.
4. Ranking. The rest get about fifty hashed features: the rule with the tag's attributes and the letters before it, how
   often the lemma and its other forms are attested, and how the texts tag it. The same weights choose its capitals.

Training hides each tenth of the corpus in turn. It also shows each unlisted word with the tag of another that ends
alike, because the tagger often errs on unknown words. Where no candidate is right, it teaches the form itself.
"""
