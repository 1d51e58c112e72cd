// The sheets, the parts and the help, as content.py writes them.

export const content = await (await fetch("content.json")).json();
