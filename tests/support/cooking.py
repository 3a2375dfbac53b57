"""Sentences of recipes, model-labelled: each starts with an imperative."""

TAUGHT = """\
Dice the onions.|Whisk the eggs with a fork.|Season with salt and pepper.|Brown the meat on all sides.
Drain the pasta well.|Peel and core the apples.|Toast the nuts in a dry pan.|Melt butter over low heat.
Simmer for ten minutes.|Slice the bread thinly.|Grate the cheese over the top.|Heat oil in a large skillet.
Stir in the flour.|Cover with foil.|Roast the peppers until soft.|Crush garlic into a paste.
Sprinkle with parsley.|Chill for an hour.|Mash the potatoes with milk.|Spread the jam on the cake.
Place dough in a bowl.|Rinse the rice twice.|Fry until golden.|Top with cream.
Boil the water first.|Mix sugar and cocoa.|Trim the beans.|Brush the pastry with egg.
Steam broccoli for five minutes.|Pour the batter into the tin."""
UNSEEN = """\
Mince the ginger.|Grill the fish on both sides.|Garnish with mint.|Knead the dough for a while.
Shred the cabbage.|Blend until smooth.|Dust with sugar.|Coat the chicken in crumbs.
Braise the lamb slowly.|Strain the broth.|Drizzle with honey.|Poach the pears in wine.
Zest the lemon.|Scatter olives over the salad.|Fold in the berries.|Layer the noodles in a dish.
Baste the turkey often.|Cube the tofu.|Marinate overnight.|Sift flour into a bowl.
Score the skin with a knife.|Skim the fat.|Transfer to a plate.|Line the tray with paper.
Salt to taste.|Butter the dish.|Cream butter and sugar.|Oil the pan lightly.
Juice two limes.|Quarter the mushrooms.|Ladle soup into bowls.|Spoon sauce over the fish.
Pepper the steak.|Skewer the prawns.|Pound chicken until thin.|Flour the board."""


def sentences(text):
    return text.replace("\n", "|").split("|")


def imperatives_found(model, text=UNSEEN):
    return sum(model.tag_text(sentence)[0][0].feats.get("Mood") == "Imp" for sentence in sentences(text))
