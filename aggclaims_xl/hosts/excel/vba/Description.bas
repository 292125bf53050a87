Private Sub Describe{name}()
{lines}
End Sub
