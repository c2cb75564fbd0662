// Shows the run that the page carries: at its failure if it had one, and else at its end.

const { scene, news } = JSON.parse(document.getElementById("run").textContent);
const root = document.getElementById("player");
root.player = createPlayer(root, scene);
root.player.append(news);
const failure = news.marks.find(({ tone }) => tone === "bad");
if (failure) root.player.seek(failure.time);
