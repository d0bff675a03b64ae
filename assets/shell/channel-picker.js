// The channels of a new analysis, chosen one by one, by group, by search, or all or none.

const { callbacks, element, setProps } = window.ictaflow;

function build(root, { montage, channels, note }, chosen) {
  const missing = element("p", { className: "notice warning", hidden: !note }, note ?? "");
  const search = element("input", { type: "search", placeholder: "Search channels", ariaLabel: "Search channels" });
  const count = element("span", { className: "quiet push" });
  const groups = element("div", { className: "channel-groups" });
  const matching = (among) => among.filter(({ name }) => name.toLowerCase().includes(search.value.trim().toLowerCase()));

  function choose(some, wanted) {
    // Choosing a group or all leaves bad channels out.
    for (const { name, bad } of some) chosen[wanted && !(bad && some.length > 1) ? "add" : "delete"](name);
    show();
    root.pickedIn = montage;
    const picks = channels.filter(({ name }) => chosen.has(name)).map(({ name, contacts }) => [name, contacts]);
    setProps({ setting: "picks" }, { value: JSON.stringify(picks) });
  }

  const toggle = (text, className, some) => {
    const button = element("button", { className }, text);
    button.members = some;
    button.onclick = () => choose(matching(some()), !matching(some()).some(({ name }) => chosen.has(name)));
    return button;
  };
  const byGroup = new Map();
  for (const channel of channels) byGroup.set(channel.group, [...(byGroup.get(channel.group) ?? []), channel]);
  for (const [group, members] of byGroup) {
    const chips = members.map((channel) => {
      const chip = toggle(channel.name, channel.bad ? "chip bad" : "chip", () => [channel]);
      return Object.assign(chip, { title: channel.bad ? "Marked bad" : "" });
    });
    const heading = Object.assign(toggle(group, "group", () => members), { title: "Take or leave the whole group" });
    groups.append(element("div", {}, heading, element("div", {}, ...chips)));
  }

  function show() {
    for (const button of groups.querySelectorAll("button")) {
      const members = button.members();
      const taken = members.filter(({ name }) => chosen.has(name)).length;
      button.ariaPressed = taken === members.length ? "true" : taken ? "mixed" : "false";
      (button.className === "group" ? button.parentElement : button).hidden = !matching(members).length;
    }
    count.textContent = `${chosen.size} of ${channels.length} chosen`;
  }

  const every = (text, wanted) => element("button", { className: "button", onclick: () => choose(matching(channels), wanted) }, text);
  search.oninput = show;
  const tools = element("div", { className: "row" }, search, every("All", true), every("None", false), count);
  root.replaceChildren(tools, missing, groups);
  root.pickedIn = undefined;
  show();
}

callbacks.showChannels = (offer) => {
  const root = document.getElementById("channel-picker");
  // The answer to a pick made here tells nothing new, and may be older than the next pick.
  if (offer && root && root.pickedIn !== offer.montage) build(root, offer, new Set(offer.chosen));
};
